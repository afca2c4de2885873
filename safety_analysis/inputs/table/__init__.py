"""The one reader of tables: worksheets, maintenance records and speed profiles, as people save them."""
