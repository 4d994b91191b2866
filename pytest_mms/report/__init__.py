"""Plain records to text, Markdown, HTML and JSON; the baseline file."""
