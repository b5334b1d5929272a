"""Alaska herring: `ham` and `her`, and the older least-squares `asa`. Numbers are millions, weights grams."""
