"""Is hamcli the model that left ADMB's results in this folder?"""
