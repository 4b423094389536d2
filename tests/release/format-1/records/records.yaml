format_version: 1
note: 'The records are generated: no price, inflow or wind in them was observed.'
