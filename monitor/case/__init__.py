"""What can be looked at, live or afterwards?"""
