# Runs the scheduler on every node, and gives pods the classes that their annotations ask for.
# Put the name of your image in both places. docs/containers.md has the steps.
apiVersion: v1
kind: ConfigMap
metadata: { name: scx-priocntl, namespace: kube-system }
# The files of /etc/priocntl. A key "project" becomes /etc/project.
data:
  containers: |
    # What pods may ask for; see priocntl-containers(8). Going lower needs no line.
    #namespace=prod class=FX limit=60
---
apiVersion: v1
kind: ServiceAccount
metadata: { name: scx-priocntl, namespace: kube-system }
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata: { name: scx-priocntl }
rules:
  # Before Kubernetes 1.33 this must be nodes/proxy, which allows much more.
  - { apiGroups: [""], resources: [nodes/pods], verbs: [get] }
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata: { name: scx-priocntl }
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: scx-priocntl }
subjects: [{ kind: ServiceAccount, name: scx-priocntl, namespace: kube-system }]
---
apiVersion: apps/v1
kind: DaemonSet
metadata: { name: scx-priocntl, namespace: kube-system }
spec:
  selector: { matchLabels: { app: scx-priocntl } }
  template:
    metadata: { labels: { app: scx-priocntl } }
    spec:
      serviceAccountName: scx-priocntl
      priorityClassName: system-node-critical
      nodeSelector: { kubernetes.io/os: linux }
      hostPID: true
      hostNetwork: true
      containers:
        - name: scheduler
          image: scx-priocntl
          imagePullPolicy: IfNotPresent
          securityContext: { privileged: true }
          # No limits: the scheduler's state for each thread is charged to this container.
          resources: { requests: { cpu: 50m, memory: 64Mi } }
          volumeMounts:
            # Both ways, so that the pinned state outlasts this container.
            - { name: state, mountPath: /run/priocntl, mountPropagation: Bidirectional }
            - { name: configuration, mountPath: /etc/priocntl, readOnly: true }
        - name: pods
          image: scx-priocntl
          imagePullPolicy: IfNotPresent
          command: [follow-pods]
          env: [{ name: NODE_NAME, valueFrom: { fieldRef: { fieldPath: spec.nodeName } } }]
          securityContext: { capabilities: { drop: [ALL] }, allowPrivilegeEscalation: false }
          resources: { requests: { cpu: 10m, memory: 16Mi } }
          volumeMounts:
            - { name: rules, mountPath: /run/priocntl/rules.d }
            - { name: certificate, mountPath: /kubelet.crt, readOnly: true }
            - { name: cgroups, mountPath: /sys/fs/cgroup, readOnly: true }
            - { name: configuration, mountPath: /etc/priocntl, readOnly: true }
      volumes:
        - { name: state, hostPath: { path: /run/priocntl, type: DirectoryOrCreate } }
        - { name: rules, hostPath: { path: /run/priocntl/rules.d, type: DirectoryOrCreate } }
        # Remove this and its mount if the cluster's CA signs the kubelets' certificates.
        - { name: certificate, hostPath: { path: /var/lib/kubelet/pki/kubelet.crt, type: File } }
        - { name: cgroups, hostPath: { path: /sys/fs/cgroup } }
        - { name: configuration, configMap: { name: scx-priocntl } }
