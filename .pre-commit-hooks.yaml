- id: visa-check
  name: Check VISA specs
  description: Check agent-based model specs against the 19 VISA consistency rules.
  entry: visa-agent check
  language: python
  files: '(^|[/._-])(spec|visa)\.(md|tex|json)$'
