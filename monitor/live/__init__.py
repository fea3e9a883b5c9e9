"""Which threads run at the bedside?"""
