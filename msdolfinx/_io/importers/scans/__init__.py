"""Decoding the files of pictures and volumes."""
