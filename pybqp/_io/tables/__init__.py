"""Tables and matrices, in delimited text and workbooks."""
