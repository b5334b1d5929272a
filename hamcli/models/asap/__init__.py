"""ASAP 3 and 4. The equations are shared; `v3` and `v4` hold each one's inputs, penalties and layouts."""
