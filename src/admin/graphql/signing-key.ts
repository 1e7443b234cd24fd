import { DeleteKey, RotateKeys } from '../../commands/signing-key.js';
import { ListKeys } from '../../queries/signing-key.js';
import { ListQuery } from '../schema/conventions.js';
import { KeyPageShape, KeyRotationInput } from '../schema/signing-key.js';
import { command, DoneShape, input, optional, query, TEXT } from './resolver.js';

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
