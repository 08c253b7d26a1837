"""Many stations' results in one shared folder of Parquet files."""
