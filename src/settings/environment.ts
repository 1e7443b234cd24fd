import { readFileSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { resolve } from 'node:path';
import { decodeText } from '../domain/text/text-file.js';
import { Fatal } from '../domain/unavailable.js';
import { parseDotEnv } from './dot-env.js';
import { PREFIX, type SecretName, type SettingName } from './names.js';
import { type Variables, withoutServiceLinks } from './service-links.js';

/** Reads `GRANTBOOK_` variables. An empty one counts as unset, and a bad one stops the start with a line that names it. */
export class Environment {
  private readonly variables: Variables;

  /** A later source is laid over an earlier one. */
  constructor(...sources: Variables[]) {
    this.variables = Object.fromEntries(sources.flatMap((source) => Object.entries(withoutServiceLinks(source))));
  }

  /** The process's variables, over those of `.env` in the working folder. */
  static load(): Environment {
    const hasFile = statSync('.env', { throwIfNoEntry: false })?.isFile();
    return new Environment(hasFile ? parseDotEnv(readText('.env', '.env')) : {}, process.env);
  }

  /** Of every variable, ours or not. */
  get names(): string[] {
    return Object.keys(this.variables);
  }

  text(name: SettingName): string | undefined {
    return this.variables[PREFIX + name]?.trim() || undefined;
  }

  /** A shell expands "~", but nothing does in `.env`. */
  path(name: SettingName): string | undefined {
    const text = this.text(name);
    return text && resolve(text.replace(/^~(?=$|[/\\])/, homedir));
  }

  /** From the variable, or from the file that its `_FILE` form names. */
  secret(name: SecretName): string | undefined {
    const [value, path] = [this.text(name), this.path(`${name}_FILE`)];
    if (path === undefined) return value;
    if (value !== undefined) throw badSetting(name, `and GRANTBOOK_${name}_FILE are both set; keep one`);
    const content = readText(path, `GRANTBOOK_${name}_FILE`).trim();
    if (content === '') throw badSetting(`${name}_FILE`, 'names an empty file');
    return content;
  }

  integer(name: SettingName, min: number, max: number): number | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw badSetting(name, `must be a whole number from ${min} to ${max}, not ${JSON.stringify(text)}`);
  }

  /** In milliseconds. */
  duration(name: SettingName, fallback: string): number {
    const text = this.text(name) ?? fallback;
    const [, amount, unit] = /^([1-9]\d{0,5}) ?([smhd])$/i.exec(text) ?? [];
    if (!unit) throw badSetting(name, `must be a duration such as 30s, 10m, 12h or 90d, not ${JSON.stringify(text)}`);
    return Number(amount) * 1000 * ({ s: 1, m: 60, h: 3600, d: 86_400 }[unit.toLowerCase()] as number);
  }

  choice<T extends string>(name: SettingName, choices: readonly T[]): T | undefined {
    const text = this.text(name);
    const choice = choices.find((each) => each === text?.toLowerCase());
    if (text !== undefined && !choice)
      throw badSetting(name, `must be one of ${choices.join(', ')}, not ${JSON.stringify(text)}`);
    return choice;
  }
}

export function badSetting(name: string, problem: string): Fatal {
  return new Fatal(`GRANTBOOK_${name} ${problem}.`);
}

function readText(path: string, label: string): string {
  try {
    return decodeText(readFileSync(path));
  } catch (error) {
    throw new Fatal(`${label} cannot be read: ${(error as Error).message}`);
  }
}
