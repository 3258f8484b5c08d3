"""Tables as people save them: sheets, headings, numbers and names."""
