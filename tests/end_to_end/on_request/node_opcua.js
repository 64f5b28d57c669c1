// node-opcua logs in over an encrypted session, subscribes to a variable, and prints what it finds as JSON.
// node node_opcua.js URL USER PASSWORD NODE
const ua = require("node-opcua-client");

async function main(url, userName, password, nodeId) {
  const client = ua.OPCUAClient.create({
    securityMode: ua.MessageSecurityMode.SignAndEncrypt,
    securityPolicy: ua.SecurityPolicy.Basic256Sha256,
    defaultTransactionTimeout: 90000,
  });
  await client.withSessionAsync(
    { endpointUrl: url, userIdentity: { type: ua.UserTokenType.UserName, userName, password } },
    async (session) => {
      const variable = { nodeId, attributeId: ua.AttributeIds.Value };
      const subscription = await session.createSubscription2({ requestedPublishingInterval: 200, publishingEnabled: true });
      const item = ua.ClientMonitoredItem.create(subscription, variable, {}, ua.TimestampsToReturn.Both);
      const data = await new Promise((resolve) => item.once("changed", resolve));
      const { references } = await session.browse(nodeId);
      const units = references.find((each) => each.browseName.name === "EngineeringUnits");
      const found = {
        value: data.value.value,
        status: data.statusCode.name,
        time: data.sourceTimestamp,
        unit: (await session.read({ nodeId: units.nodeId })).value.value.displayName.text,
        write: await session.write({ ...variable, value: { value: data.value } }).then((code) => code.name, String),
      };
      await subscription.terminate();
      console.log(JSON.stringify(found));
    },
  );
}

main(...process.argv.slice(2));
