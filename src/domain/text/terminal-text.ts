// Text that others typed must not be able to move a terminal's cursor, reorder a line or hide in it.

const CONTROLS = /[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu;
/** Persian, the Indic scripts and emoji are spelt with these two. */
const JOINER_IN_A_WORD = /(?<=[\p{L}\p{M}\p{So}\p{Sk}])(?<=\P{ASCII})[\u200c\u200d]/uy;
/** JSON escapes the controls below the space itself, so any that are left in it are its layout. */
const CONTROLS_LEFT_IN_JSON = /[\x7f-\x9f\p{Cf}\p{Zl}\p{Zp}]/gu;
const BEYOND_ASCII = /[\x7f-\uffff]/;

function escaped(character: string): string {
  return character
    .split('')
    .map((unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)
    .join('');
}

/** One line for people to read. */
export function printable(text: string): string {
  return text.replace(CONTROLS, (character: string, offset: number) => {
    JOINER_IN_A_WORD.lastIndex = offset;
    return JOINER_IN_A_WORD.test(text) ? character : escaped(character);
  });
}

/** Keeps the line breaks. */
export function printableLines(text: string): string {
  return text.split('\n').map(printable).join('\n');
}

/** Parses to the same value. It may be given any piece of a JSON text. */
export function printableJson(json: string): string {
  // Every log line comes through here, and nearly all are ASCII.
  return BEYOND_ASCII.test(json) ? json.replace(CONTROLS_LEFT_IN_JSON, escaped) : json;
}
