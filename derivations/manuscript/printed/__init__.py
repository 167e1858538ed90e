"""From TeX's tokens to what a reader of the page sees: lines, statements and their conditions."""
