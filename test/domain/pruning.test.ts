import { createApi } from '../../src/domain/decisions/apis.js';
import { applyDocument, type ConfigDocument } from '../../src/domain/decisions/config.js';
import { tenantWith } from './given.js';

const tenant = tenantWith((now) => createApi(now, 'orders', { name: 'Orders', identifier: 'urn:orders' }));

function prune(document: ConfigDocument) {
  const steps = applyDocument(tenant, { document, prune: true, errors: [] }, {} as any, {
    now: 0,
    userinfoAudience: '',
  });
  return [...steps].flatMap((event) => event?.type ?? []);
}

it('refuses to prune by a document that has only a blank list', () => {
  expect(() => prune({ roles: null })).toThrow('only blank lists');
});

it('prunes by a list that is written as empty', () => {
  expect(prune({ roles: null, apis: [] })).toEqual(['ApiResourceDeleted']);
});
