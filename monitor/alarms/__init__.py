"""When does it alarm?"""
