apis:
  # The identifier is the MCP server's URL, exactly as clients are given it.
  - identifier: http://127.0.0.1:4200/mcp
    name: Notes
    tokenTtl: 900
    scopes:
      - { name: 'notes:read', description: Read your notes }
      - { name: 'notes:write', description: Add to your notes }
apps:
  - name: mcp-clients
    type: public
    grantTypes: [authorization_code, refresh_token]
    selfRegistration: { hosts: ['*'], dynamic: true }
    apis:
      - { audience: http://127.0.0.1:4200/mcp, scopes: ['notes:read', 'notes:write'] }
