"""The study's figures. The numbers in their titles are those of the paper's counterparts."""
