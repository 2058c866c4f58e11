# Generated from the chart by deploy/generate.
---
apiVersion: v1
kind: ServiceAccount
metadata:
  name: odrl-operator
  namespace: "odrl-operator"
  labels:
    app.kubernetes.io/name: odrl-operator
    app.kubernetes.io/instance: "odrl-operator"
    app.kubernetes.io/version: "0.3.0"
---
# The operator fills this in. Made here, it needs no right to create Secrets.
apiVersion: v1
kind: Secret
metadata:
  name: odrl-operator-webhook
  namespace: "odrl-operator"
  labels:
    app.kubernetes.io/name: odrl-operator
    app.kubernetes.io/instance: "odrl-operator"
    app.kubernetes.io/version: "0.3.0"
type: Opaque
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: odrl-operator
  labels:
    app.kubernetes.io/name: odrl-operator
    app.kubernetes.io/instance: "odrl-operator"
    app.kubernetes.io/version: "0.3.0"
rules:
  - apiGroups: [odrl-operator.dev]
    resources: [odrlpolicies]
    verbs: [get, list, watch]
  - apiGroups: [odrl-operator.dev]
    resources: [odrlpolicies/status]
    verbs: [patch]
  # The operator deletes none. Some clusters ask for that right from whoever changes an ownerReference.
  - apiGroups: [""]
    resources: [configmaps]
    verbs: [get, list, watch, create, patch, delete]
  - apiGroups: [""]
    resources: [pods]
    verbs: [list, watch]
  - apiGroups: [apps]
    resources: [deployments, statefulsets, daemonsets]
    verbs: [list, watch, patch]
  - apiGroups: [events.k8s.io]
    resources: [events]
    verbs: [create]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: odrl-operator-webhook
  labels:
    app.kubernetes.io/name: odrl-operator
    app.kubernetes.io/instance: "odrl-operator"
    app.kubernetes.io/version: "0.3.0"
rules:
  - apiGroups: [admissionregistration.k8s.io]
    resources: [validatingwebhookconfigurations]
    resourceNames: [odrl-operator-webhook]
    verbs: [get, list, watch, patch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: odrl-operator-edit
  labels:
    app.kubernetes.io/name: odrl-operator
    app.kubernetes.io/instance: "odrl-operator"
    app.kubernetes.io/version: "0.3.0"
    rbac.authorization.k8s.io/aggregate-to-edit: "true"
rules:
  - apiGroups: [odrl-operator.dev]
    resources: [odrlpolicies]
    verbs: [create, update, patch, delete, deletecollection]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: odrl-operator-view
  labels:
    app.kubernetes.io/name: odrl-operator
    app.kubernetes.io/instance: "odrl-operator"
    app.kubernetes.io/version: "0.3.0"
    rbac.authorization.k8s.io/aggregate-to-view: "true"
rules:
  - apiGroups: [odrl-operator.dev]
    resources: [odrlpolicies]
    verbs: [get, list, watch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: odrl-operator
  labels:
    app.kubernetes.io/name: odrl-operator
    app.kubernetes.io/instance: "odrl-operator"
    app.kubernetes.io/version: "0.3.0"
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: odrl-operator
subjects:
  - kind: ServiceAccount
    name: odrl-operator
    namespace: "odrl-operator"
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: odrl-operator-webhook
  labels:
    app.kubernetes.io/name: odrl-operator
    app.kubernetes.io/instance: "odrl-operator"
    app.kubernetes.io/version: "0.3.0"
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: odrl-operator-webhook
subjects:
  - kind: ServiceAccount
    name: odrl-operator
    namespace: "odrl-operator"
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: odrl-operator-own
  namespace: "odrl-operator"
  labels:
    app.kubernetes.io/name: odrl-operator
    app.kubernetes.io/instance: "odrl-operator"
    app.kubernetes.io/version: "0.3.0"
rules:
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [create]
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    resourceNames: [odrl-operator]
    verbs: [get, list, watch, update]
  - apiGroups: [""]
    resources: [secrets]
    resourceNames: [odrl-operator-webhook]
    verbs: [get, list, watch, patch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: odrl-operator-own
  namespace: "odrl-operator"
  labels:
    app.kubernetes.io/name: odrl-operator
    app.kubernetes.io/instance: "odrl-operator"
    app.kubernetes.io/version: "0.3.0"
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: Role
  name: odrl-operator-own
subjects:
  - kind: ServiceAccount
    name: odrl-operator
    namespace: "odrl-operator"
---
apiVersion: v1
kind: Service
metadata:
  name: odrl-operator-metrics
  namespace: "odrl-operator"
  labels:
    app.kubernetes.io/name: odrl-operator
    app.kubernetes.io/instance: "odrl-operator"
    app.kubernetes.io/version: "0.3.0"
    app.kubernetes.io/component: metrics
spec:
  selector:
    app.kubernetes.io/name: odrl-operator
    app.kubernetes.io/instance: "odrl-operator"
  ports:
    - name: http
      port: 8080
      targetPort: http
---
apiVersion: v1
kind: Service
metadata:
  name: odrl-operator-webhook
  namespace: "odrl-operator"
  labels:
    app.kubernetes.io/name: odrl-operator
    app.kubernetes.io/instance: "odrl-operator"
    app.kubernetes.io/version: "0.3.0"
spec:
  selector:
    app.kubernetes.io/name: odrl-operator
    app.kubernetes.io/instance: "odrl-operator"
  ports:
    - name: webhook
      port: 9443
      targetPort: webhook
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: odrl-operator
  namespace: "odrl-operator"
  labels:
    app.kubernetes.io/name: odrl-operator
    app.kubernetes.io/instance: "odrl-operator"
    app.kubernetes.io/version: "0.3.0"
spec:
  replicas: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: odrl-operator
      app.kubernetes.io/instance: "odrl-operator"
  template:
    metadata:
      labels:
        app.kubernetes.io/instance: odrl-operator
        app.kubernetes.io/name: odrl-operator
        app.kubernetes.io/version: 0.3.0
    spec:
      serviceAccountName: odrl-operator
      securityContext:
        runAsNonRoot: true
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: operator
          image: "odrl-operator:0.3.0"
          imagePullPolicy: IfNotPresent
          args:
            - run
            - --lease=odrl-operator
            - --http-port=8080
            - --log-format=text
            - --log-level=info
            - --webhook
            - odrl-operator-webhook
            - --webhook-port=9443
          env:
            - name: POD_NAME
              valueFrom:
                fieldRef:
                  fieldPath: metadata.name
            - name: POD_NAMESPACE
              valueFrom:
                fieldRef:
                  fieldPath: metadata.namespace
          ports:
            - name: http
              containerPort: 8080
            - name: webhook
              containerPort: 9443
          startupProbe:
            httpGet:
              path: /healthz
              port: http
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet:
              path: /healthz
              port: http
            timeoutSeconds: 5
          readinessProbe:
            httpGet:
              path: /readyz
              port: http
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            limits:
              memory: 256Mi
            requests:
              cpu: 10m
              memory: 32Mi
          securityContext:
            allowPrivilegeEscalation: false
            capabilities:
              drop:
              - ALL
            readOnlyRootFilesystem: true
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingWebhookConfiguration
metadata:
  name: odrl-operator-webhook
  labels:
    app.kubernetes.io/name: odrl-operator
    app.kubernetes.io/instance: "odrl-operator"
    app.kubernetes.io/version: "0.3.0"
webhooks:
  - name: policies.odrl-operator.dev
    admissionReviewVersions: [v1]
    sideEffects: None
    # The controller checks every policy again.
    failurePolicy: Ignore
    timeoutSeconds: 5
    # The operator adds the caBundle.
    clientConfig:
      service:
        name: odrl-operator-webhook
        namespace: "odrl-operator"
        port: 9443
        path: /validate
    rules:
      - apiGroups: [odrl-operator.dev]
        apiVersions: [v1alpha1]
        resources: [odrlpolicies]
        operations: [CREATE, UPDATE]
        scope: Namespaced
