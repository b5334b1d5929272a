"""One run of one program in one folder, as ADMB orders it. Nothing here prints or exits."""
