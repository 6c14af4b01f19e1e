"""Printed pages: their fonts, tables that flow through columns, and the PDF."""
