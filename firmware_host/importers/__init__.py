"""Reading and checking what people save or type: spreadsheets, TOML, pictures and addresses."""
