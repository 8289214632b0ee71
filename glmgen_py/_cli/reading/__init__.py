"""Tables in text files, as people and agencies write them."""
