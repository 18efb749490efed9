"""New sheets, described so that any host can write them."""
