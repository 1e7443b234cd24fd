import { readFileSync, statSync } from 'node:fs';
import { extname } from 'node:path';
import { hasScheme, webUrlProblem } from '../domain/identifier.js';
import { describeBytes, LIMITS } from '../domain/limits.js';
import { badSetting, type Environment } from './environment.js';

/** It is written into every page. */
const LARGEST_LOGO = 100 * 1024;

const IMAGE_TYPES = new Map(
  Object.entries({ '.svg': 'svg+xml', '.png': 'png', '.jpg': 'jpeg', '.jpeg': 'jpeg', '.webp': 'webp', '.gif': 'gif' }),
);

/** Whose sign-in pages these are. */
export interface Brand {
  name?: string;
  /** A URL. That of a file is a `data:` URL. */
  logo?: string;
  /** As #rrggbb. */
  color?: string;
}

export function readBrand(env: Environment): Brand {
  const name = env.text('BRAND_NAME');
  if (name !== undefined && name.length > LIMITS.nameLength)
    throw badSetting('BRAND_NAME', `must be at most ${LIMITS.nameLength} characters`);
  return { name, logo: readLogo(env), color: readColor(env) };
}

function readColor(env: Environment): string | undefined {
  const text = env.text('BRAND_COLOR');
  if (text === undefined) return undefined;
  const digits = /^#?([\da-f]{3}|[\da-f]{6})$/i.exec(text)?.[1];
  if (!digits) throw badSetting('BRAND_COLOR', `must be a hex colour such as #0b6b52, not ${JSON.stringify(text)}`);
  return `#${digits.length === 3 ? digits.replace(/./g, '$&$&') : digits}`.toLowerCase();
}

function readLogo(env: Environment): string | undefined {
  const text = env.text('BRAND_LOGO');
  if (text === undefined) return undefined;
  // A drive letter is no scheme.
  if (!hasScheme(text) || text[1] === ':') return readLogoFile(env.path('BRAND_LOGO') as string);
  const problem = webUrlProblem(text);
  if (problem) throw badSetting('BRAND_LOGO', `${problem}, or be the path of a file`);
  return text;
}

function readLogoFile(path: string): string {
  const type = IMAGE_TYPES.get(extname(path).toLowerCase());
  if (!type)
    throw badSetting(
      'BRAND_LOGO',
      `must be an https URL, or a file that ends in ${[...IMAGE_TYPES.keys()].join(', ')}`,
    );
  let image: Buffer | undefined;
  try {
    if (statSync(path).size <= LARGEST_LOGO) image = readFileSync(path);
  } catch (error) {
    throw badSetting('BRAND_LOGO', `cannot be read: ${(error as Error).message}`);
  }
  if (!image)
    throw badSetting('BRAND_LOGO', `is over ${describeBytes(LARGEST_LOGO)}: make it smaller, or give an https URL`);
  return `data:image/${type};base64,${image.toString('base64')}`;
}
