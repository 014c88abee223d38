"""Tables: delimited text and workbooks, in the layouts that people and vendors write."""
