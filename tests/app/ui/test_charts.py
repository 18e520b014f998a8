from streetrisk.app.ui import charts


def test_nothing_that_plotly_reads_is_left_in_a_users_text():
    assert charts.text("<b>A&B</b> $x$ %{y}") == "&lt;b&gt;A&amp;B&lt;/b&gt; &#36;x&#36; %&#123;y}"
