"""The files that an assessment is handed over as. `files.write_files` writes them all."""
