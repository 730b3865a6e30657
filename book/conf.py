"""Sphinx's settings. `build.py` builds the book."""

project = html_title = "mppdp"
author = "the mppdp developers"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx-mathjax-offline"]
exclude_patterns = [".cache", ".site", "jupyter_execute"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"  # the tests hold the stored outputs to a fresh run
nb_markdown_format = "gfm"
nb_code_prompt_show = "Show the answer"
nb_code_prompt_hide = "Hide the answer"
highlight_language = "text"

default_role = "code"
autodoc_member_order = "bysource"
autodoc_default_options = {
    "members": True,
    "inherited-members": "object,tuple,ValueError,UserWarning,BaseException,Exception",
}
toc_object_entries_show_parents = "hide"

html_theme = "sphinx_book_theme"
html_theme_options = {"use_download_button": False}
html_context = {"default_mode": "light"}
html_show_copyright = html_copy_source = False
html_static_path, html_css_files = ["static"], ["book.css"]
