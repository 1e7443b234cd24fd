import { Document, Scalar, visit } from 'yaml';

/** But for tabs and line breaks, which YAML lays out itself. */
const CONTROLS = /(?![\t\n])[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu;

/** YAML that is safe to show in a terminal, and reads back as the same value. */
export function printableYaml(value: unknown): string {
  // Quoted so that older YAML readers, for which `no` is false, agree.
  const document = new Document(value, { compat: 'yaml-1.1' });
  visit(document, {
    Scalar(_key, node) {
      // Only double quotes can hold an escape.
      if (typeof node.value === 'string' && node.value.search(CONTROLS) >= 0) node.type = Scalar.QUOTE_DOUBLE;
    },
  });
  return document.toString({ lineWidth: 0 }).replace(CONTROLS, (character) => {
    const code = (character.codePointAt(0) as number).toString(16);
    return code.length > 4 ? `\\U${code.padStart(8, '0')}` : `\\u${code.padStart(4, '0')}`;
  });
}
