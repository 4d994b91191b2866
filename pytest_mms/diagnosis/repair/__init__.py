"""The repair search: an edit of the solver's source with which a failing study passes.

`findings` starts the `search` in a child process, and words what it finds. The search traces the
`code` that runs and the `tables` that it reads, lists their `edits`, and has other `processes` put
each edit to the `oracle`.
"""
