"""Input files as people save them.

The flow is one way: `lines` decodes bytes, `spreadsheets` makes the lines plain, `tokenizing` splits them,
and `diagnosis` explains a slip among the tokens. Models use the two readers on top: `tokens` and `inputs`.
`fields` names what they read and collects changes, which `rewriting` puts back into the bytes.
"""
