import { createHash, randomUUID } from 'node:crypto';
import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { Fatal } from '../../domain/unavailable.js';
import type { TokenResponse } from '../../oauth/tokens/access-token.js';
import { fileProblem } from '../file-problem.js';

export interface SavedLogin {
  url: string;
  accessToken: string;
  refreshToken: string | undefined;
  /** Of the access token, in milliseconds. */
  expiresAt: number;
}

/** A file for each server, so that a token is never sent to another one. */
export function loginFile(url: string): string {
  const folder = process.env.XDG_CONFIG_HOME || join(homedir(), '.config');
  return join(folder, 'grantbook', `login-${createHash('sha256').update(url).digest('hex').slice(0, 16)}.json`);
}

/** A file that is missing or damaged means that nobody is signed in. */
export function readLogin(url: string): SavedLogin | undefined {
  try {
    const login = JSON.parse(readFileSync(loginFile(url), 'utf8')) as SavedLogin;
    return login.url === url && typeof login.accessToken === 'string' ? login : undefined;
  } catch {
    return undefined;
  }
}

/** Renamed into place, so that another command never reads half of it, and no older file lends it a wider mode. */
export function saveLogin(url: string, tokens: TokenResponse): SavedLogin {
  const login = {
    url,
    accessToken: tokens.access_token,
    refreshToken: tokens.refresh_token,
    expiresAt: Date.now() + tokens.expires_in * 1000,
  };
  const path = loginFile(url);
  const staged = `${path}.${randomUUID()}`;
  try {
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    writeFileSync(staged, JSON.stringify(login), { mode: 0o600, flag: 'wx' });
    renameSync(staged, path);
  } catch (error) {
    throw new Fatal(`Cannot write ${path}: ${fileProblem(error)}.`);
  }
  return login;
}

export function forgetLogin(url: string): void {
  rmSync(loginFile(url), { force: true });
}
