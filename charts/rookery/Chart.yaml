apiVersion: v2
name: rookery
description: A build farm for Gentoo binary packages. It needs a NATS server and an S3 bucket.
type: application
version: 0.1.0
appVersion: "0.1.0"
kubeVersion: ">=1.27.0-0"
home: https://github.com/rookery-farm/rookery
