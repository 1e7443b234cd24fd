const STRING_OR_COMMENT = /"[^"\n]*"?|\/\/.*|\/\*[^]*?(?:\*\/|$)/g;

/** Blanks what editors and web pages leave around a document. Every line keeps its number. */
export function tidyText(text: string): string {
  return withoutJsonComments(withoutFence(text.replace(/\r\n?/g, '\n')));
}

function withoutFence(text: string): string {
  const body = text.trim();
  if (!/^```\w*[ \t]*\n/.test(body) || !body.endsWith('\n```')) return text;
  return text
    .trimEnd()
    .slice(0, -3)
    .replace(/```\w*/, '');
}

/** Only when what remains is JSON: in YAML, `//` is part of a value. */
function withoutJsonComments(text: string): string {
  if (!/^\s*[{/]/.test(text)) return text;
  // Escapes are masked first: a pattern that stepped over them would overflow the stack on a long string.
  const bare = text
    .replace(/\\["\\]/g, '__')
    .replace(STRING_OR_COMMENT, (match: string, offset: number) =>
      match.startsWith('"') ? text.slice(offset, offset + match.length) : match.replace(/.+/g, ' '),
    );
  if (bare === text) return text;
  try {
    JSON.parse(bare.replace(/,(?=\s*[\]}])/g, ''));
    return bare;
  } catch {
    return text;
  }
}
