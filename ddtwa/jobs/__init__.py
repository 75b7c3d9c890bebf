"""The names that the rules of releases 0.1.0 and 0.2.0 import.

`ddtwa init` copies the rules into a project, where they outlive an upgrade of the package. Nothing else uses
this folder: today's rules import only `ddtwa.rules`.
"""
