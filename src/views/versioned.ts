import type { Versioned } from '../domain/entities.js';

export interface VersionView {
  /** Of the last event that changed the entity. In quotes, it is the ETag. */
  revision: number;
  createdAt: string;
  updatedAt: string;
}

export function versionView({ revision, createdAt, updatedAt }: Versioned): VersionView {
  return { revision, createdAt, updatedAt };
}

export const inOrderOfCreation = ({ createdRevision }: Versioned): number => createdRevision;
