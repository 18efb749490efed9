"""What the labels and values of real term sheets mean. The words are in the two TOML files."""
