"""The QA charts. Each tells its groups apart by shape or words as well as by colour."""
