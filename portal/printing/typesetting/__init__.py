"""The only code that reaches past WeasyPrint's public interface, which is why `pyproject.toml` pins its version.

| Module | Job |
|---|---|
| `engine` | runs WeasyPrint, and lists each of its steps that is replaced meanwhile |
| `styles`, `text`, `cells`, `fonts`, `shortcuts` | the replacements, which reuse the work of earlier documents |
| `sheets`, `calls` | draw what needs no CSS layout: the footers, and the rows of calls |
| `tags` | puts those rows in the structure tree |
"""
