# A cluster for the dask-kubernetes operator, from the image of the Dockerfile.
#   kubectl create secret generic fatigue-tasks-s3 --from-env-file=aws.env
#   kubectl apply --filename kubernetes.yaml
#   kubectl port-forward service/fatigue-tasks-scheduler 8786 8787
#   fatigue-tasks run s3://my-bucket/study.toml --scheduler tcp://127.0.0.1:8786
#   kubectl delete --filename kubernetes.yaml
# There is no TLS here. The service stays inside the cluster, and the policy keeps other pods out.
apiVersion: kubernetes.dask.org/v1
kind: DaskCluster
metadata:
  name: fatigue-tasks
spec:
  idleTimeout: 1800  # seconds without a task, after which the operator deletes the cluster
  worker:
    replicas: 32
    spec:
      containers:
        - name: worker
          image: registry.example/fatigue-tasks:0.1.0
          args: [dask, worker, --name, $(DASK_WORKER_NAME), --nthreads, "1", --no-dashboard]
          envFrom:
            - secretRef: {name: fatigue-tasks-s3}
          resources:
            requests: {cpu: "1", memory: 2Gi}
            limits: {memory: 2Gi}
  scheduler:
    spec:
      containers:
        - name: scheduler
          image: registry.example/fatigue-tasks:0.1.0
          args: [dask, scheduler]
          ports:
            - {name: tcp-comm, containerPort: 8786}
            - {name: http-dashboard, containerPort: 8787}
          readinessProbe:
            httpGet: {port: http-dashboard, path: /health}
          resources:
            requests: {cpu: "1", memory: 2Gi}
    service:
      type: ClusterIP
      selector:
        dask.org/cluster-name: fatigue-tasks
        dask.org/component: scheduler
      ports:
        - {name: tcp-comm, port: 8786, targetPort: tcp-comm}
        - {name: http-dashboard, port: 8787, targetPort: http-dashboard}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: fatigue-tasks
spec:
  podSelector:
    matchLabels: {dask.org/cluster-name: fatigue-tasks}
  ingress:
    - from:
        - podSelector:
            matchLabels: {dask.org/cluster-name: fatigue-tasks}
        - namespaceSelector:
            matchLabels: {kubernetes.io/metadata.name: dask-operator}  # where the operator runs
