"""What every result shares: the page, number formats, chart style and saving. No subject."""
