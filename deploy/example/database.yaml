# sparql-parser. The other services of a semantic.works application know it as "database".
apiVersion: apps/v1
kind: Deployment
metadata:
  name: database
spec:
  # Each process caches the types of resources, so two would disagree on which writes are allowed.
  replicas: 1
  # For the same reason, and for the claim, the old pod stops before the new one starts.
  strategy:
    type: Recreate
  selector:
    matchLabels:
      app: database
  template:
    metadata:
      labels:
        app: database
    spec:
      automountServiceAccountToken: false
      # The server often ignores SIGTERM, and drops its requests when it does not, so waiting gains nothing.
      terminationGracePeriodSeconds: 2
      containers:
        - name: sparql-parser
          image: semtech/sparql-parser:0.0.15
          ports:
            - name: sparql
              containerPort: 8890
          # The server starts even if its config fails to load. This passes only if it loaded the current one.
          startupProbe:
            exec:
              command: [sh, /config/odrl-probe.sh]
            periodSeconds: 2
            timeoutSeconds: 5
            failureThreshold: 60
          # The same again, since a kubelet that restarts skips the startup probe. "ready" waits for the port too.
          readinessProbe:
            exec:
              command: [sh, /config/odrl-probe.sh, ready]
            periodSeconds: 2
            timeoutSeconds: 5
          # Leave /tmp unmounted: the mark of a loaded config would outlive a restart of the container.
          volumeMounts:
            - name: config
              mountPath: /config
              readOnly: true
            - name: podinfo
              mountPath: /etc/podinfo
            - name: data
              mountPath: /data
      volumes:
        - name: config
          configMap:
            name: library
        # Tells the probe which write this pod was started for.
        - name: podinfo
          downwardAPI:
            items:
              - path: annotations
                fieldRef:
                  fieldPath: metadata.annotations
        - name: data
          persistentVolumeClaim:
            claimName: database
---
# Long literals are stored here, and the triplestore only refers to them. Back the two up together.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: database
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 1Gi
---
apiVersion: v1
kind: Service
metadata:
  name: database
spec:
  selector:
    app: database
  ports:
    - name: sparql
      port: 8890
      targetPort: sparql
