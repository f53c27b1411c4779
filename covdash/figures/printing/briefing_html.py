"""A briefing as one HTML file that loads nothing and runs nothing."""

from base64 import b64encode

from jinja2 import Environment

from covdash.figures import theme
from covdash.figures.printing.briefing import Briefing
from covdash.i18n import current_language

_TEMPLATE = """\
{% macro picture(one) -%}
<section><h2>{{ one.title }}</h2>
<img alt="{{ one.title }}" src="data:image/png;base64,{{ encode(one.png).decode() }}">
<p class="small">{{ one.caption }}</p></section>
{%- endmacro -%}
<!DOCTYPE html>
<html lang="{{ language }}">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<meta name="covdash" content="{{ b.record.to_json() }}">
<title>{{ b.title }}</title>
<style>
body { margin: 0; background: white; color: {{ theme.INK }}; font: 15px/1.4 Arial, sans-serif; }
main { max-width: 820px; margin: auto; padding: 28px; overflow-wrap: break-word; }
h1 { margin: 0; font-size: 2.3em; }
h2 { margin: 1.5em 0 0.5em; font-size: 1.15em; }
h3 { margin: 0; font-size: 1em; }
p { margin: 0.3em 0; }
img { width: 100%; }
.kind { display: flex; justify-content: space-between; align-items: start; gap: 1em; }
.kind, .value { color: {{ theme.ACCENT }}; font-weight: bold; }
.warning { padding: 0.2em 0.7em; background: {{ theme.WORSE }}; color: white; }
.lead { font-size: 1.15em; }
.figures { display: flex; flex-wrap: wrap; gap: 8px; margin-top: 1em; }
.figures p { flex: 1 1 64px; margin: 0; padding: 10px 12px; background: {{ theme.WASH }}; }
.figures strong { display: block; color: {{ theme.INK }}; font-size: 1.9em; }
.beside { display: flex; flex-wrap: wrap; gap: 0 26px; }
.beside > :first-child { flex: 5 1 280px; }
.beside > * { flex: 4 1 240px; }
table { width: 100%; border-collapse: collapse; font-size: 0.88em; }
th, td { padding: 0.5em 0 0.5em 0.5em; border-bottom: 1px solid {{ theme.NO_DATA }}; }
th, td { font-weight: inherit; text-align: right; }
tr > :first-child { padding-left: 0; text-align: left; }
tbody > :first-child { font-weight: bold; }
.finding { display: flex; gap: 1em; padding: 0.8em 0; border-top: 1px solid {{ theme.NO_DATA }}; }
.finding > p { flex: 0 0 25%; margin: 0; }
.value { display: block; font-size: 1.6em; line-height: 1.15; }
.small, thead { color: {{ theme.MUTED }}; font-size: 0.8em; }
ul { padding-left: 1.1em; }
section, .finding { break-inside: avoid; }
@media (max-width: 700px) { body { font-size: 12px; } }
</style>
</head>
<body><main>
<p class="kind"><span>{{ b.kind }} · {{ b.dateline }}</span>
{% if b.record.simulated %}<span class="warning">{{ b.record.simulated }}</span>{% endif %}</p>
<h1>{{ b.place }}</h1>
<p class="lead">{{ b.situation }}</p>
<div class="figures">
{% for label, figure in b.figures %}<p class="small"><strong>{{ figure }}</strong>{{ label }}</p>
{% endfor %}</div>
<div class="beside">
{% if b.map %}{{ picture(b.map) }}{% endif %}
<section><h2>{{ b.comparison_title }}</h2><table>
<thead><tr>{% for cell in b.comparison[0] %}<th scope="col">{{ cell }}</th>{% endfor %}</tr></thead>
<tbody>{% for row in b.comparison[1:] %}
<tr><th scope="row">{{ row[0] }}</th>{% for cell in row[1:] %}<td>{{ cell }}</td>{% endfor %}</tr>
{% endfor %}</tbody></table></section>
</div>
{{ picture(b.curve) }}
<h2>{{ b.findings_title }}</h2>
{% for finding in b.findings %}<div class="finding">
<p class="small">{{ finding.label }}<span class="value">{{ finding.value }}</span></p>
<div><h3>{{ finding.question }}</h3>
{% for sentence in finding.sentences %}<p>{{ sentence }}</p>{% endfor %}
{% for note in finding.notes %}<p class="small">{{ note }}</p>{% endfor %}</div></div>
{% endfor %}
<h2>{{ b.caveats_title }}</h2>
<ul>{% for caveat in b.caveats %}<li>{{ caveat }}</li>{% endfor %}</ul>
<h2>{{ b.sources_title }}</h2>
{% for line in b.small_print %}<p class="small">{{ line }}</p>
{% endfor %}
</main></body>
</html>
"""


def to_html(briefing: Briefing) -> bytes:
    template = Environment(autoescape=True).from_string(_TEMPLATE)
    values = {"theme": theme, "language": current_language(), "encode": b64encode}
    return template.render(b=briefing, **values).encode()
