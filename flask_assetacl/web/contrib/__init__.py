"""One module for each kind of extension that would get around a guard.

None imports its extension, and what we need of that extension's insides stands only there.
"""
