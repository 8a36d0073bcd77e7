"""The only code that reaches past WeasyPrint's public interface, which is why `pyproject.toml` pins its version.

| Module | Job |
|---|---|
| `engine` | runs WeasyPrint, and lists each of its steps that is replaced meanwhile |
| `styles`, `text`, `fonts`, `shortcuts` | the replacements, which remember what one document shares with the next |
| `sheets`, `calls` | draw what needs no CSS layout: the footers, and the rows of calls |
| `tags` | puts those rows in the structure tree |
"""
