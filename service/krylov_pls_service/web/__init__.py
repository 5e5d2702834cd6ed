"""The workbench, signing in, and the printable reports.

The workbench is ES modules in `static`, with no build step, and uses only the public API. A folder
there imports only those below it:

    pages    a folder for each address in `http/access/rules.py`; its page.js returns what to show
    parts    what several pages share, such as the overview of a data set
    plots    a plot from its description, with zooming, naming and linking
    ui       fields, forms, dialogs, tables and notices
    lib      the API, templates, numbers and words
    vendor   Chart.js and lit-html
"""
