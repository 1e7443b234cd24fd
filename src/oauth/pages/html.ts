/** Markup that is safe to send. Only `html` makes it, so whatever an admin or a client typed stays text. */
export class Html {
  constructor(readonly markup: string) {}
}

type Part = string | Html | readonly Html[] | false | undefined;

export function html(literals: TemplateStringsArray, ...parts: Part[]): Html {
  return new Html(literals.map((literal, index) => literal + render(parts[index])).join(''));
}

function render(part: Part): string {
  if (typeof part === 'string') return part.replace(/[&<>"']/g, (character) => ENTITIES[character] as string);
  if (!part) return '';
  return part instanceof Html ? part.markup : part.map(render).join('');
}

const ENTITIES: Readonly<Record<string, string>> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  "'": '&#39;',
};
