"""Records of studies, and what is made of them: text, Markdown, HTML, JSON and the baseline."""
