import { randomInt } from 'node:crypto';
import type { ClientRef } from '../../domain/still-valid.js';
import type { SealingKey } from '../../keyring/sealing-key.js';
import type { Asked, SignedInAuthorization } from './grant.js';
import { randomToken, RecordKind } from './record.js';

/** RFC 8628, 6.1: no vowels, so no words, and nothing that looks like a digit. Eight of them give 34 bits. */
const LETTERS = 'BCDFGHJKLMNPQRSTVWXZ';
const USER_CODE_LENGTH = 8;

export interface DeviceRecord extends ClientRef {
  /** The revision at which the device asked. */
  revision: number;
  deviceCodeDigest: string;
  asked: Asked;
  oidcScopes: string[];
  dpopJkt?: string | undefined;
  /** Absent until the user has answered. */
  answer?: 'denied' | SignedInAuthorization;
  /** Set on approval, so that signing the user out everywhere ends it too. */
  userId?: string;
  expiresAt: number;
}

export const devices = new RecordKind<DeviceRecord>('device');

/** Keyed, because a plain digest of so short a code could be reversed. */
export const deviceIdOf = (tenantKey: SealingKey, userCode: string): string =>
  tenantKey.mac('user-code', userCode).toString('base64url');

export function newUserCode(): string {
  return Array.from({ length: USER_CODE_LENGTH }, () => LETTERS[randomInt(LETTERS.length)]).join('');
}

/** Whatever its case, dashes and spaces. Undefined if it cannot be a code. */
export function parseUserCode(typed: string): string | undefined {
  const code = typed
    .slice(0, 100)
    .normalize('NFKC')
    .replace(/[^\p{L}\p{N}]/gu, '')
    .toUpperCase();
  return code.length === USER_CODE_LENGTH ? code : undefined;
}

export const formatUserCode = (code: string): string => `${code.slice(0, 4)}-${code.slice(4)}`;

/** It names its record and its expiry, so that it can be called expired after the record is gone. */
export const newDeviceCode = (userCode: string, expiresAt: number): string =>
  `${userCode}.${expiresAt}.${randomToken()}`;

export function parseDeviceCode(text: string): { userCode: string; expiresAt: number } | undefined {
  const [, userCode, expiresAt] = /^([A-Z]{8})\.(\d{1,15})\.[\w-]{43}$/.exec(text) ?? [];
  return userCode === undefined ? undefined : { userCode, expiresAt: Number(expiresAt) };
}

export const POLL_SECONDS = 5;
