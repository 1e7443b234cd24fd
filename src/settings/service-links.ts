export type Variables = Readonly<Record<string, string | undefined>>;

const ADDRESS = /^(?:tcp|udp|sctp):\/\//i;
const SERVICE_OR_PORT = /_SERVICE_HOST$|_SERVICE_PORT(?:_|$)|_PORT_\d{1,5}_(?:TCP|UDP|SCTP)(?:_|$)/;

/**
 * Leaves out what Kubernetes and Docker links set for each service. For a service named `grantbook` or `grantbook-redis`
 * those variables have our prefix, and one of them is GRANTBOOK_PORT.
 */
export function withoutServiceLinks(variables: Variables): Variables {
  const isAddress = (name: string): boolean => name.endsWith('_PORT') && ADDRESS.test(variables[name]?.trim() ?? '');
  // Docker also gives the linked container's name, and a copy of its environment.
  const isContainer = (name: string): boolean => name.endsWith('_NAME') && variables[name]?.startsWith('/') === true;
  const isCopied = (name: string): boolean => {
    const [link, rest] = name.split('_ENV_');
    return rest !== undefined && (isContainer(`${link}_NAME`) || isAddress(`${link}_PORT`));
  };
  return Object.fromEntries(
    Object.entries(variables).filter(
      ([name]) => !(SERVICE_OR_PORT.test(name) || isAddress(name) || isContainer(name) || isCopied(name)),
    ),
  );
}
