import { DeleteKey, RotateKeys } from '../../commands/signing-keys.js';
import { ListKeys } from '../../queries/signing-keys.js';
import { command, DoneShape, input, optional, query, TEXT } from '../graphql/resolver.js';
import { ListQuery } from '../schema/conventions.js';
import { KeyPageShape, KeyRotationInput } from './shapes.js';

export const keyResolvers = [
  query(
    'keys',
    { description: 'List the signing keys.', returns: KeyPageShape, query: ListQuery },
    (list) => new ListKeys(list),
  ),

  ...command(
    'rotateKeys',
    {
      description: 'Hand over to the next keys.',
      returns: KeyPageShape,
      args: { input: optional(input(KeyRotationInput)) },
    },
    ({ input }, options) => new RotateKeys({ ...input }, options),
  ),
  ...command(
    'deleteKey',
    { description: 'Withdraw a compromised key, and every token it signed.', returns: DoneShape, args: { kid: TEXT } },
    (which, options) => new DeleteKey(which, options),
  ),
];
