"""`asa`: the least-squares herring model that came before `ham`. Ages start at 3."""
