import { createHash } from 'node:crypto';
import { webOriginOf } from '../../domain/identifier.js';
import type { Brand } from '../../settings/brand.js';
import { type Html, html } from './html.js';
import { STYLE } from './style.js';

/** What all the pages of one server share. It is worked out once. */
export interface PageLook {
  name: string | undefined;
  header: Html | false;
  style: string;
  /** The part of the content security policy that admits the style and the logo. */
  policy: string;
}

declare module 'fastify' {
  interface FastifyInstance {
    pageLook: PageLook;
  }
}

export const hashSource = (source: string): string =>
  `'sha256-${createHash('sha256').update(source).digest('base64')}'`;

/** A host may hold characters that mean something else in a policy; such a host is left out. */
export function originInPolicy(uri: string): string | undefined {
  const origin = webOriginOf(uri) ?? '';
  return /^https?:\/\/[\w.:[\]-]+$/.test(origin) ? origin : undefined;
}

export function lookOf({ name, logo, color }: Brand): PageLook {
  const style = color ? `${STYLE}:root { --button: ${color}; --on-button: ${textColorOn(color)}; }` : STYLE;
  const imageSource = logo?.startsWith('data:') ? 'data:' : logo && originInPolicy(logo);
  // Beside the name, the logo says nothing more.
  const image = logo !== undefined && html`<img src="${logo}" alt="${name === undefined ? 'Logo' : ''}" />`;
  return {
    name,
    header: (name ?? logo) !== undefined && html`<header>${image}${name}</header>`,
    style,
    policy: `style-src ${hashSource(style)}${imageSource ? `; img-src ${imageSource}` : ''}`,
  };
}

/** Black or white, whichever has more contrast by WCAG 2's relative luminance. One of them always reaches 4.5 to 1. */
function textColorOn(color: string): string {
  const [red = 0, green = 0, blue = 0] = [...Buffer.from(color.slice(1), 'hex')]
    .map((byte) => byte / 255)
    .map((share) => (share <= 0.04045 ? share / 12.92 : ((share + 0.055) / 1.055) ** 2.4));
  const luminance = 0.2126 * red + 0.7152 * green + 0.0722 * blue;
  return 1.05 / (luminance + 0.05) >= (luminance + 0.05) / 0.05 ? '#fff' : '#000';
}
