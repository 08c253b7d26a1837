"""The tables and sentences that pages, reports and commands show."""
