"""Order lists: one reader behind the upload, pasted cells, the API and the command."""
