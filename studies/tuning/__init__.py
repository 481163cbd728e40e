"""Where should we set our triggers, and how big should the project be?"""
