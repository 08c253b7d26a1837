"""Who may use the station: people with passwords, and machines with tokens."""
