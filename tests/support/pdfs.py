"""Read a PDF back."""

from contextlib import closing

from pypdfium2 import PdfDocument


def pdf_pages(pdf):
    """Each page's text, with runs of white space as one space."""
    with closing(PdfDocument(pdf)) as document:
        texts = [page.get_textpage().get_text_range() for page in document]
    return [" ".join(text.replace("\u200b", "").split()) for text in texts]


def pdf_text(pdf):
    return " ".join(pdf_pages(pdf))
