"""Tables with named columns, whether separated text, JSON or Parquet."""
