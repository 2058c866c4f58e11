apiVersion: kubelet.config.k8s.io/v1beta1
kind: KubeletConfiguration
cgroupDriver: cgroupfs
makeIPTablesUtilChains: false
resolvConf: ""
# Nothing asks it for logs, or to run a command.
enableServer: false
authentication:
  webhook: { enabled: false }
authorization: { mode: AlwaysAllow }
