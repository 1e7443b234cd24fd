export const ADMIN_ROOT = '/admin/v1';
export const CONFIG_ROUTE = `${ADMIN_ROOT}/config`;
export const GRAPHQL_ROUTE = '/graphql';
