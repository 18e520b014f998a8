"""Read a PDF back."""

from io import BytesIO

from pypdf import PdfReader


def pdf_pages(pdf):
    """Each page's text, with runs of white space as one space."""
    pages = PdfReader(BytesIO(pdf)).pages
    return [" ".join(page.extract_text().replace("\u200b", "").split()) for page in pages]


def pdf_text(pdf):
    return " ".join(pdf_pages(pdf))
