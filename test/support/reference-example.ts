/** The example that `serve --demo` loads. */
export const PAYMENTS = {
  identifier: 'https://api.payments.example.com',
  scopes: [
    'read:payments',
    'write:payments',
    'read:refunds',
    'write:refunds',
    'read:disputes',
    'write:disputes',
    'read:reports',
    'export:reports',
    'admin:users',
    'admin:keys',
  ],
  attachedScopes: ['read:payments', 'write:payments', 'read:refunds', 'read:reports', 'admin:users'],
};
