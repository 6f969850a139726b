"""The reproduction benchmark: how often does a description become a faithful model?"""
