"""The files that an assessment is handed over as. `files.write_report` writes them all."""
