"""What people read: terminal output, HTML reports and the study's figures."""
