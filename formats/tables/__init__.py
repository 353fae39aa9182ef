"""Tables in any form: delimited files, workbooks, JSON, Parquet and data frames."""
